import pytest

from intake import kana


@pytest.mark.parametrize(
    "spelling",
    [
        "ｶ)ｷﾔﾂﾄﾌ-ｽﾞ",
        "ｷﾔﾂﾄﾌ-ｽﾞ(ｶ",
        "ｷｬｯﾄ ﾌｰｽﾞ",
        "カ）キャット・フーズ",
        "株式会社キャットフーズ",
        "㈱きゃっとふーず",
        "ｶﾌﾞｼｷｶﾞｲｼﾔ ｷﾔﾂﾄﾌ-ﾂﾞ",
        "00000012 ｶ)ｷﾔﾂﾄﾌ-ｽﾞ",
        "00000012ｶ)ｷﾔﾂﾄﾌ-ｽﾞ",
        "ｷﾔﾂﾄﾌ-ｽﾞ(ｶ NO.00000012",
    ],
)
def test_spellings_of_one_name_have_one_key(spelling):
    assert kana.name_key(spelling) == "ｷﾔﾂﾄﾌｽﾞ"


def test_a_branch_or_a_voicing_mark_makes_another_name():
    assert kana.name_key("ｻｸﾗ(ｶ)ﾔﾏｶﾞﾀ(ｴｲ") == "ｻｸﾗﾔﾏｶﾞﾀ"
    assert kana.name_key("ｶ)ｶﾞﾄｳ") != kana.name_key("ｶ)ｶﾄｳ")
    assert kana.name_key("ｻｸﾗｷﾖｳﾄﾞｳｸﾐｱｲ") == kana.name_key("ｻｸﾗｷﾖｳｸﾐ")


def test_a_name_for_the_bank_has_only_its_characters():
    assert kana.party_name("カ）パッケージ・abc　ヲ", 30) == "ｶ)ﾊﾟﾂｹ-ｼﾞ.ABC ｵ"
    assert kana.party_name("ガ" * 16, 30) == "ｶﾞ" * 15
    for wrong in ("山田", "A,B", "A&B"):
        with pytest.raises(ValueError, match="cannot hold"):
            kana.party_name(wrong, 30)

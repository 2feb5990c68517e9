"""Names as banks write them."""

import re
import unicodedata

from django.utils.translation import gettext as _

from intake.cells import shown

_TO_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
_TO_PLAIN = str.maketrans("ァィゥェォッャュョヮヵヶヰヱヲー‐‑–—―−・", "アイウエオツヤユヨワカケイエオ-------.")
_TO_HALF = {ord(unicodedata.normalize("NFKC", chr(code))): code for code in range(ord("ｱ"), ord("ﾟ") + 1)}

_ABBREVIATED = "ｶ|ﾕ|ﾒ|ｼ|ﾄﾞ|ｲ|ｻﾞｲ|ｼﾔ|ｼﾕｳ|ｶﾞｸ|ﾌｸ|ｿ|ﾎｺﾞ|ﾄｸﾋ|ﾄﾞｸ|ﾁﾄﾞｸ|ﾍﾞﾝ|ﾁﾕｳ|ｷﾞﾖ|ｼﾎｳ|ｾﾞｲ|ﾀﾞｲ|ﾉｳ|ｶﾝﾘ|ﾛｳﾑ|ｴｲ|ｼﾕﾂ|株|有|同|医|福|学"
_LEGAL_FORM = re.compile(
    rf"(?:^|[( ])(?:{_ABBREVIATED})\)|\((?:{_ABBREVIATED})(?= |$)"
    r"|(?:ｶﾌﾞｼｷ|ﾕｳｹﾞﾝ|ｺﾞｳﾄﾞｳ|ｺﾞｳｼ|ｺﾞｳﾒｲ) ?ｶﾞ?ｲｼﾔ|(?:株式|有限|合同|合資|合名)会社"
    r"|(?:ｲﾘﾖｳ|ｶﾞﾂｺｳ|ｼﾔｶｲﾌｸｼ|ｼﾕｳｷﾖｳ|(?:ｲﾂﾊﾟﾝ|ｺｳｴｷ)?(?:ｻﾞｲﾀﾞﾝ|ｼﾔﾀﾞﾝ))ﾎｳｼﾞﾝ"
    r"|(?:医療|学校|社会福祉|宗教|(?:一般|公益)?(?:財団|社団))法人|ｴｲｷﾞﾖｳｼﾖ|ｼﾕﾂﾁﾖｳｼﾞ?ﾖ"
)
_SAME = {
    "ﾉｳｷﾞﾖｳｷﾖｳﾄﾞｳｸﾐｱｲﾚﾝｺﾞｳｶｲ": "ﾉｳｷﾖｳﾚﾝ",
    "ｷﾞﾖｷﾞﾖｳｷﾖｳﾄﾞｳｸﾐｱｲﾚﾝｺﾞｳｶｲ": "ｷﾞﾖﾚﾝ",
    "ｷﾖｳﾄﾞｳｸﾐｱｲ": "ｷﾖｳｸﾐ",
    "ｷﾖｳｻｲｸﾐｱｲ": "ｷﾖｳｻｲ",
    "ｹﾝｺｳﾎｹﾝｸﾐｱｲ": "ｹﾝﾎﾟ",
    "ﾛｳﾄﾞｳｸﾐｱｲ": "ﾛｳｸﾐ",
    "ｼﾔｶｲﾌｸｼｷﾖｳｷﾞｶｲ": "ｼﾔｷﾖｳ",
    "ｾｲﾒｲﾎｹﾝ": "ｾｲﾒｲ",
    "ﾚﾝｺﾞｳｶｲ": "ﾚﾝ",
    "ﾁﾞ": "ｼﾞ",
    "ﾂﾞ": "ｽﾞ",
}
_REFERENCE = re.compile(r"(?:\bNO\.? ?|\b[A-Z])?[0-9]{4,}", re.ASCII)


def half_width(text: str) -> str:
    """Convert text to capitals and large half-width kana. What has no such form, like kanji, stays."""
    apart = unicodedata.normalize("NFKD", text.replace("゛", "\u3099").replace("゜", "\u309a")).upper()
    return " ".join(apart.translate(_TO_KATAKANA).translate(_TO_PLAIN).translate(_TO_HALF).split())


def name_key(name: str) -> str:
    """Reduce a name for matching: drop its legal form, its punctuation, and any number that the payer added."""
    key = re.sub(r"[ ().,/'&-]", "", _LEGAL_FORM.sub("", _REFERENCE.sub(" ", half_width(name)).strip()))
    for long, short in _SAME.items():
        key = key.replace(long, short)
    return key[:100]


def party_name(text: str, width: int) -> str:
    """Spell a name for a field of a bank file, cut to its width as banks cut it. Raises ValueError."""
    return _allowed(text, r"[^0-9A-Zｱ-ﾟ ().-]")[:width].rstrip()


def bank_name(text: str) -> str:
    return _allowed(text, r"[^0-9A-Zｱ-ﾟ -]")[:15].rstrip()


def _allowed(text: str, others: str) -> str:
    written = half_width(text)
    if found := re.search(others, written):
        cause = _("A bank file cannot hold “%(cell)s”. Write the name in kana, as the bank has it.")
        raise ValueError(cause % {"cell": shown(found[0])})
    return written

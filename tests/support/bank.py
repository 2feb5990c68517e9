"""Bank files, written out from the formats' field lists and not with the product's own code."""

from datetime import date

from billing.models import Entry
from customers.models import Customer
from tests.support.accounts import post


def n(value, width):
    return str(value).zfill(width)


def c(text, width):
    return text.ljust(width)


def joined(records, length, end="\r\n"):
    assert {len(record) for record in records} == {length}
    return "".join(record + end for record in records).encode("cp932")


def transfer(yen, name="", *, day="080820", ref=0, code=0, edi="", cancels=False, **more):
    """The day is in 令和: 20 August 2026."""
    return {"yen": yen, "name": name, "day": day, "ref": ref, "code": code, "edi": edi, "cancels": cancels, **more}


def _payer(t):
    return n(t["code"], 10) + c(t["name"], 48) + c("ｶｸｳ", 15) + c("ﾎﾝﾃﾝ", 15)


def _opening(kind, made):
    return "1" + kind + "0" + made + "080801" + "080831" + "0999" + c("ｶｸｳ", 15) + "001" + c("ﾎﾝﾃﾝ", 15)


def _sums(transfers, width):
    return n(len(transfers), 6) + n(sum(t["yen"] for t in transfers), width)


def notice_records(*transfers, form="A", made="080901", counts_cancelled=False):
    """Header, data and trailer of a type 01."""
    records = [_opening("01", made) + "1" + "1234567" + c("ｶｸｳﾃﾞﾝﾘﾖｸ(ｶ", 40) + c("", 93)]
    for t in transfers:
        first, second = (0, t["yen"]) if t["yen"] >= 10**10 else (t["yen"], 0)
        record = "2" + n(t["ref"], 6) + t["day"] * 2 + n(first, 10) + n(0, 10) + _payer(t) + " 1"[t["cancels"]]
        if form == "A":
            records.append(record + c(t["edi"], 20) + c("", 52))
        else:
            records.append(record + n(second, 12) + n(0, 12) + c(t["edi"], 20) + c("", 28))
    counted = [t for t in transfers if counts_cancelled or not t["cancels"]]
    return [*records, "8" + _sums(counted, 12) + _sums([t for t in transfers if t["cancels"]], 12) + c("", 163)]


def notice(*transfers, end="\r\n", **options):
    return joined([*notice_records(*transfers, **options), c("9", 200)], 200, end)


def statement(*movements):
    """A type 03. A movement may have `out`, and a `dealing` other than 11."""
    records = [_opening("03", "080901") + "000" + "1" + "0001234567" + c("ｶｸｳ", 40) + "11" + n(0, 14) + c("", 71)]
    for t in movements:
        record = "2" + n(t["ref"], 8) + t["day"] * 2 + "12"["out" in t] + t.get("dealing", "11") + n(t["yen"], 12)
        records.append(record + n(0, 12) + c("", 6 + 6 + 1 + 7 + 3) + _payer(t) + c("", 20) + c(t["edi"], 20) + " ")
    sums = _sums([t for t in movements if "out" not in t], 13) + _sums([t for t in movements if "out" in t], 13)
    records.append("8" + sums + "1" + n(0, 14) + n(len(movements), 7) + c("", 139))
    return joined([*records, "9" + n(len(records) + 1, 10) + n(1, 5) + c("", 184)], 200)


def debit(site, yen, *, result=0, novelty=1, number=None):
    return {"site": site, "yen": yen, "result": result, "novelty": novelty, "number": number or site}


def debit_file(*debits, day="0827", answered=True):
    """A type 91, for the accounts of `test_direct_debit`."""
    header = "1" + "91" + "0" + "0000012345" + c("ｶｸｳﾃﾞﾝﾘﾖｸ(ｶ", 40) + day + "0999" + c("ｶｸｳ", 15) + "001" + c("", 15)
    records = [header + "1" + "1234567" + c("", 17)]
    for d in debits:
        account = "0005" + c("", 15) + "012" + c("", 15) + c("", 4) + "2" + n(d["number"], 7) + c("ｶ)ｶｸｳｼﾖ-ｼﾞ", 30)
        records.append("2" + account + n(d["yen"], 10) + f"{d['novelty']}{n(d['site'], 20)}{d['result']}" + c("", 8))
    results = _sums([d for d in debits if not d["result"]], 12) + _sums([d for d in debits if d["result"]], 12)
    trailer = "8" + _sums(debits, 12) + (results if answered else n(0, 36)) + c("", 65)
    return joined([*records, trailer, c("9", 120)], 120)


def owe(site, *amounts, name=None):
    """Customer C<site> with a debt of each amount, oldest first. It is far quicker than billing them."""
    customer = Customer.objects.get_or_create(code=f"C{site}", defaults={"name": name or f"架空商事{site}"})[0]
    for number, yen in enumerate(amounts, 1):
        day = date(2026, number, 5)
        post(Entry(customer=customer, kind="opening", day=day, amount=yen, reference=f"OLD-{site}-{number}"))
    return customer

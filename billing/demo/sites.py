"""The demo's customers and sites. 架空 means "fictitious"."""

from dataclasses import dataclass, field

CUSTOMERS = {
    "C001": "架空精密工業株式会社",
    "C002": "株式会社架空ストア",
    "C003": "医療法人架空会",
    "C004": "架空食品株式会社",
    "C005": "学校法人架空学園",
    "C006": "株式会社架空リゾート",
    "C007": "架空建設株式会社",
    "C008": "架空製鋼株式会社",
    "C009": "架空物流株式会社",
    "C010": "架空化成株式会社",
}
IN_PORTAL = "C001"
"""The customer with the demo's login. It also has a month to compare with a year later, and readings to yesterday."""

AREAS = {"tohoku": ("02", "山形県"), "tokyo": ("03", "埼玉県"), "chubu": ("04", "愛知県"), "kansai": ("06", "大阪府")}
"""How each area's supply point numbers begin, and a prefecture in it."""
HOME_AREA = "tohoku"

LoadShape = tuple[int, int, int, int, int]
"""A site's opening and closing hour, then percent of its peak: when closed, at weekends, and added by the seasons."""
OFFICE = (8, 19, 22, 30, 30)
FACTORY = (7, 20, 35, 40, 10)
SHOP = (9, 22, 38, 100, 25)
ALL_HOURS = (6, 22, 72, 90, 12)


@dataclass(frozen=True)
class DemoSite:
    customer: str
    name: str
    tariff: str
    shape: LoadShape
    peak_kw: int
    metering_day: int = 1
    months: int = 13
    """How many months it has been supplied for."""
    columns: dict[str, object] = field(default_factory=dict)
    """Other columns of its row in the contracts file."""
    area: str = HOME_AREA

    def supply_point(self, number: int) -> str:
        return f"{AREAS[self.area][0]}1{number:019d}"


_EHV = {"voltage_kv": 60}
_WITH_GENERATOR: dict[str, object] = {"contract_kw": 700, "standby_kw": 300}

SITES = (
    DemoSite("C001", "本社工場", "okitama-hv-s-tou", FACTORY, 430, months=14),
    DemoSite("C001", "第二工場", "okitama-hv-s", FACTORY, 260, 15, 14, columns={"co2_free": "yes"}),
    DemoSite("C001", "本社ビル", "okitama-commercial", OFFICE, 140, months=14),
    DemoSite("C002", "駅前店", "okitama-commercial-weekend", SHOP, 310, 10),
    DemoSite("C002", "バイパス店", "okitama-commercial-weekend", SHOP, 640, 10, columns={"contract_kw": 650}),
    DemoSite("C002", "北町店", "tohoku-hv-weekend", SHOP, 220, 10),
    DemoSite("C003", "架空総合病院", "okitama-commercial-tou", ALL_HOURS, 820, columns={"contract_kw": 850}),
    DemoSite("C003", "介護センター", "okitama-commercial", ALL_HOURS, 95, 20),
    DemoSite("C004", "冷凍倉庫", "okitama-market", ALL_HOURS, 280),
    DemoSite("C004", "製麺工場", "okitama-hv-market", FACTORY, 900, columns={"contract_kw": 950}),
    DemoSite("C005", "中央キャンパス", "okitama-commercial", OFFICE, 370, 15, columns={"loss_percent": 3}),
    DemoSite("C005", "体育館", "okitama-commercial-tou", SHOP, 75, 15),
    DemoSite(
        "C006",
        "温泉ホテル",
        "tohoku-hv-weekend",
        ALL_HOURS,
        560,
        columns={"contract_kw": 600, "reserve_line_kw": "same"},
    ),
    DemoSite(
        "C007", "庁舎工事事務所", "tohoku-hv-temporary-a", OFFICE, 120, 20, 6, {"contract_kw": 133, "meter": "register"}
    ),
    DemoSite(
        "C007", "トンネル工区", "tohoku-ehv-temporary-b", ALL_HOURS, 2100, 1, 9, {"voltage_kv": 30, "contract_kw": 2200}
    ),
    DemoSite(
        "C008",
        "圧延工場",
        "tohoku-ehv-tou-b",
        ALL_HOURS,
        5200,
        columns={**_EHV, "contract_kw": 5400, "reserve_source_kw": 2000},
    ),
    DemoSite("C008", "鋳造工場", "tohoku-ehv-tou-b-special", FACTORY, 3100, columns={**_EHV, "contract_kw": 3200}),
    DemoSite("C009", "配送センター", "okitama-hv-s", FACTORY, 180, 20),
    DemoSite("C009", "低温センター", "okitama-hv-s-tou", ALL_HOURS, 340),
    DemoSite("C009", "新倉庫", "okitama-market", FACTORY, 110, 10, 4),
    # These are on the invented plans of tariffs.toml.
    DemoSite("C010", "関東研究所", "demo-tokyo-banded", OFFICE, 240, months=6, area="tokyo"),
    DemoSite("C010", "関西工場", "demo-kansai-spot", FACTORY, 380, 15, 6, area="kansai"),
    DemoSite("C010", "中部工場", "demo-chubu-standby", ALL_HOURS, 660, 1, 6, _WITH_GENERATOR, area="chubu"),
)

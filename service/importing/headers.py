"""What a header means, in English, German or Chinese words, in symbols, or in a solver's names.

A header is cut into words, each of which has tags, and the set of its tags names a quantity. One word that is
not known leaves the whole header unknown, so "plastic strain" is never taken for "strain".
"""

import re
from dataclasses import dataclass

from service.importing.units import STRAIN_OR_RATE, plain, unit_named
from service.schemas.loads import COMPONENTS

_WORDS = {
    "stress": "stress spannung spannungs normalspannung normalspannungs 应力 sigma σ",
    "strain": "strain dehnung dehnungs 应变 epsilon eps ε",
    "shear stress": "tau τ",
    "shear strain": "gamma γ gleitung gleitungs scherung scherungs schiebung schiebungs",
    "temperature": "temperature temperatur temp 温度",
    "time": "time zeit dauer duration 时间",
    "life": "life lifetime lebensdauer standzeit endurance 寿命",
    "cycles": "cycles cycle count zyklen lastspiel lastspiele schwingspiel schwingspiele lastwechsel "
    "anzahl 循环 周次 次数",
    "reversals": "reversals umkehrungen lastumkehrungen 反向次数 反向数 反复次数",
    "amplitude": "amplitude ampl amp alternating ausschlag 幅值 幅",
    "range": "range schwingbreite delta δ 范围 变程",
    "max": "maximum maximale maximal max peak ober 最大",
    "min": "minimum minimale minimal min unter 最小",
    "mean": "mean mittel 平均",
    "shear": "shear torsional schub scher 剪切 剪 切",
    "failure": "failure failed fracture fractured rupture ruptured broken bruch gebrochen ausfall "
    "断裂 持久 失效 破坏",
    "runout": "runout runouts censored censor suspended unbroken survived durchläufer durchlaeufer "
    "未断裂 未断 越出 截尾",
    "status": "status state result outcome ergebnis 状态 结果",
    "specimen": "specimen sample probe proben 试样 试件",
    "heat": "heat lot batch cast schmelze charge 炉号 批次 炉批",
    "ratio": "ratio verhältnis verhaeltnis 比",
    "phase": "phase phasen phasenverschiebung 相位差 相位角 相位",
    "speed": "speed drehzahl 转速",
    "pressure": "pressure press druck 压力",
    "date": "timestamp datetime date stamp zeitstempel zeitpunkt datum uhrzeit 日期 时刻 戳",
    "quality": "quality qualität 质量",
    "tag": "tag tagname 位号 测点",
    "load": "load last 载荷",
    "value": "value signal wert 值",
    "name": "name level block stufe 名称 级",
    "tensile": "tensile ultimate zug 抗拉",
    "strength": "strength festigkeit 强度",
    "rate": "rate geschwindigkeit 速率",
    "node": "node knoten 节点",
    "step": "step frame substep increment loadstep schritt 步",
    "id": "test number label nummer zahl 编号 号",
    "": "total gesamt applied nominal axial creep kriech fatigue engineering elapsed angle winkel prüf pruef "
    "initial shift difference lag flag beanspruchungs steam main metal rotor local dampf frisch 蒸汽 "
    "主汽 主 金属 bis zum 总 轴向 试验 蠕变 疲劳 是否 数 角",
}
_SYMBOLS = {
    "stress": "s σ0",
    "stress amplitude": "σa sa",
    "stress mean": "σm sm smean",
    "stress max": "smax σo",
    "stress min": "smin σu",
    "stress range": "δs",
    "strain amplitude": "εa ea εat εta",
    "strain range": "δεt",
    "shear stress amplitude": "τa",
    "shear strain amplitude": "γa",
    "amplitude": "a",
    "mean": "m",
    "failure": "f",
    "t": "t",
    "time failure": "tr tf tu",
    "cycles": "n",
    "cycles failure": "nf",
    "reversals": "2n 2nf",
    "ratio": "r",
    "phase": "φ",
    "pressure": "p",
    "tensile strength": "uts rm σb",
    "tensile": "ts",
    "id": "id no nr",
    "": "to of at utc gmt",
}
_TAGS = {word: tags for tags, words in _WORDS.items() for word in words.split()}
_SYMBOL_TAGS = {word: tags for tags, words in _SYMBOLS.items() for word in words.split()}
_WORD = re.compile("|".join(sorted(_TAGS, key=len, reverse=True)))

_QUANTITIES = {
    "temperature_c": ("temperature", "temperature", "t temperature"),
    "time_h": ("time", "time", "time failure", "time life", "t time", "t time failure"),
    "stress_mpa": ("stress", "stress", "load", "stress failure", "strength failure", "stress name"),
    "strain": ("strain", "strain"),
    "life": ("any", "life", "life failure"),
    "cycles": ("count", "cycles"),
    "cycles_to_failure": ("count", "cycles failure", "cycles life", "cycles life failure"),
    "reversals": ("count", "reversals", "reversals failure", "reversals life"),
    "stress_amplitude_mpa": ("stress", "stress amplitude", "load amplitude", "amplitude"),
    "stress_range_mpa": ("stress", "stress range", "load range", "range"),
    "max_stress_mpa": ("stress", "stress max", "load max", "max"),
    "min_stress_mpa": ("stress", "stress min", "load min", "min"),
    "mean_stress_mpa": ("stress", "stress mean", "load mean", "mean"),
    "strain_amplitude": ("strain", "strain amplitude"),
    "strain_range": ("strain", "strain range"),
    "shear_strain": ("strain", "shear strain"),
    "shear_strain_amplitude": ("strain", "shear strain amplitude"),
    "shear_strain_range": ("strain", "shear strain range"),
    "shear_stress_mpa": ("stress", "shear stress"),
    "shear_stress_amplitude_mpa": ("stress", "shear stress amplitude"),
    "shear_stress_range_mpa": ("stress", "shear stress range"),
    "tensile_strength_mpa": ("stress", "tensile strength", "tensile stress", "tensile strength stress"),
    "min_rate_per_h": ("rate", "min rate", "min strain rate"),
    "max_speed_rpm": ("speed", "max speed"),
    "min_speed_rpm": ("speed", "min speed"),
    "ratio": ("none", "ratio", "stress ratio", "strain ratio", "load ratio", "ratio value"),
    "phase_deg": ("angle", "phase"),
    "value": ("any", "value"),
    "speed_rpm": ("speed", "speed"),
    "pressure_mpa": ("stress", "pressure"),
    "timestamp": ("text", "date", "date time"),
    "quality": (
        "flag",
        "quality",
        "quality temperature",
        "quality pressure",
        "quality stress",
        "quality speed",
    ),
    "tag": ("text", "tag", "tag name"),
    "failed": ("flag", "failure"),
    "runout": ("flag", "runout"),
    "status": ("flag", "status"),
    "specimen": ("text", "specimen", "id", "specimen name"),
    "heat": ("text", "heat"),
    "name": ("text", "name"),
    "loading": ("text",),
    "node": ("none", "node"),
    "step": ("any", "step", "load step"),
    **dict.fromkeys("xyz", ("any",)),
    **{f"theta_{number}": (STRAIN_OR_RATE,) for number in range(1, 6)},
    **{f"stress_{part}_mpa": ("stress",) for part in COMPONENTS},
    **{f"strain_{part}": ("strain",) for part in COMPONENTS},
}
"""Each one's dimension, and then the sets of tags that name it."""
DIMENSIONS = {name: dimension for name, (dimension, *_) in _QUANTITIES.items()}
_BY_TAGS = {frozenset(tags.split()): name for name, (_, *sets) in _QUANTITIES.items() for tags in sets}

_SIGN = re.compile(r"[(\[]?(?:\bin )?[%‰][)\]]?")
"""These units may stand anywhere in a header."""
_AXES = str.maketrans("123", "xyz")
_OF_STRESS = ("stress", "sigma", "σ", "s", "tau", "τ", "t")
_TENSOR = re.compile(
    rf"(?:(?:s|l?e)[-.: _]+)?({'|'.join(_OF_STRESS)}|strain|epto|eps|ε|gamma|γ|le|e)"
    r"(?:(?<!\bt)|(?=xy|yz|xz|zx))"
    r"[ _]?([xyz]{1,2}|[123]{2})(?: ?@ ?loc ?\d)?"
)
_COORDINATE = re.compile(
    r"(?:coord[-.: _]+)?(?:coor|coord|loc)[ _]?([xyz123])|([xyz])[ _-](?:location|coord\w*)"
)


@dataclass(frozen=True)
class Header:
    quantity: str | None
    unit: str | None = None
    """As it is written, known or not."""
    is_own_name: bool = False
    """It is the API's own name, which implies the API's own unit."""


def _solvers_name(text: str) -> str | None:
    if found := _COORDINATE.fullmatch(text):
        return (found[1] or found[2]).translate(_AXES)
    if found := _TENSOR.fullmatch(text):
        part = "".join(sorted((found[2].translate(_AXES) * 2)[:2]))
        return f"stress_{part}_mpa" if found[1] in _OF_STRESS else f"strain_{part}"
    return None


def _tags(text: str) -> set[str] | None:
    tags: set[str] = set()
    text = re.sub(r"(?:^2 |\b2 ?[·*×] ?)(?=nf?\b)", "2", text)  # But not "Test 2 Nf".
    for token in re.findall(r"[^\W_]+", re.sub(r"run[ _-]?out", "runout", text)):
        if token in _SYMBOL_TAGS:
            tags.update(_SYMBOL_TAGS[token].split())
            continue
        # Chinese runs on into a symbol, and German into more words.
        for part in re.findall(r"[一-鿿]+|[^一-鿿]+", token):
            if part not in _SYMBOL_TAGS and "".join(_WORD.findall(part)) != part:
                return None
            own = (
                [_SYMBOL_TAGS[part]] if part in _SYMBOL_TAGS else map(_TAGS.__getitem__, _WORD.findall(part))
            )
            tags.update(" ".join(own).split())
    return tags


def _quantity(text: str, unit: str | None = None) -> str | None:
    text = text.strip(" _,:")
    if text in _QUANTITIES:
        return text
    if theta := re.fullmatch(r"(?:theta|θ)[ _-]?([1-5])", text):
        return f"theta_{theta[1]}"
    text, halved = re.subn(r"\s*/\s*2\b|\b(?:half|semi)[ _-]?(?=range)", "", text)
    if name := _solvers_name(text):
        return name
    if not (tags := _tags(text)) or (halved and "range" not in tags):
        return None
    if halved:
        tags = tags - {"range"} | {"amplitude"}
    known = unit_named(unit or "")
    if tags == {"range"} and known and known.dimension == "angle":  # δ is no Δ, then.
        return None
    if tags - {"failure", "ratio"} == {"t"}:  # T or t: only its unit tells, in a file of any letter case.
        return "time_h" if tags != {"t"} or (known and known.dimension == "time") else "temperature_c"
    return _BY_TAGS.get(frozenset(tags - {"id"} or tags))


def read_header(cell: str) -> Header:
    text = plain(cell[:200]).lstrip("#!' ")
    if text in _QUANTITIES:
        return Header(text, is_own_name=True)
    if text == "am/pm":
        return Header("timestamp")
    if text in ("hours", "stunden", "小时"):
        return Header("time_h", text)
    if sign := re.search(r"[%‰](?!\s*/)", text):
        anywhere = _quantity(_SIGN.sub(" ", text), sign[0])
        if anywhere and DIMENSIONS[anywhere].startswith("strain"):  # "% load" is no unit of a load.
            return Header(anywhere, sign[0])
    if bracketed := re.fullmatch(r"(.*?)\s*[(\[{]([^(\[{]*)[)\]}]", text, re.DOTALL):
        name, unit = bracketed.groups()
        whole = None if unit_named(unit) else _quantity(text)
        return Header(whole) if whole else Header(_quantity(name, unit), unit)
    for gap in re.finditer(r"[\s_/,]+|(?=[%°])", text):
        name, unit = text[: gap.start()], text[gap.end() :]
        known, quantity = unit_named(unit), _quantity(name, unit)
        if known and quantity and (DIMENSIONS[quantity] == "any" or known.measures(DIMENSIONS[quantity])):
            return Header(quantity, unit)
    if whole := _quantity(text):
        return Header(whole)
    name, slash, unit = text.partition("/")
    return Header(_quantity(name, unit), unit) if slash else Header(None)

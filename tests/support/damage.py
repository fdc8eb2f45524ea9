"""The damage rules as they are printed: one remapping at a time, in many digits."""

from decimal import Decimal as D  # noqa: N817

E = D(1).exp()
LIMIT, STRENGTH = 200, 1000


def _knee(life, lives):
    short, r = min(lives), min(lives) / max(lives)
    start = (D("0.35") * r ** D("0.25")).ln()
    phi = (start / (1 - D("0.65") * r ** D("0.25")).ln()).ln() / r.ln()
    return (start / short**phi * life**phi).exp()


def _double_linear(x, one, two, lives):
    first, second = _knee(one[0], lives), _knee(two[0], lives)
    return x / first * second if x < first else second + (x - first) / (1 - first) * (1 - second)


def _memory(x, one, two, _):
    memory = ((1 - (-x).exp()) / (1 - 1 / E)) ** ((two[1] / one[1]) ** D("5.78"))
    return -(1 - memory * (1 - 1 / E)).ln()


def _bui_quoc(x, one, two, _):
    first, second = ((s / LIMIT - (s / STRENGTH) ** 8) / (s / LIMIT - 1) for s in (one[1], two[1]))
    damage = x / (x + (1 - x) * first)
    return damage * second / (1 - damage + damage * second)


def _overstress(stress):
    return (stress - LIMIT) / (STRENGTH - stress)


REMAPS = {
    "miner": lambda x, *_: x,
    "memory": _memory,
    "ye": lambda x, one, two, _: 1 - (1 - x) ** (two[0].ln() / one[0].ln()),
    "lv": lambda x, one, two, _: 1 - (1 - x) ** (two[0].ln() / one[0].ln() * one[1] / two[1]),
    "kwofie": lambda x, one, two, _: 1 - (1 - x) * one[0].ln() / two[0].ln(),
    "damage_curve": lambda x, one, two, _: x ** ((one[0] / two[0]) ** D("0.4")),
    "double_linear": _double_linear,
    "chaboche": lambda x, one, two, _: x ** (_overstress(two[1]) / _overstress(one[1])),
    "bui_quoc": _bui_quoc,
}


def stepped_passes(rule, cycles, lives, stresses):
    """For fully reversed levels."""
    levels = [(D(float(life)), D(float(stress))) for life, stress in zip(lives, stresses, strict=True)]
    shares = [D(float(count)) / life for count, (life, _) in zip(cycles, levels, strict=True)]
    x, endured, before = D(0), D(0), None
    while True:
        for level, share in zip(levels, shares, strict=True):
            x = REMAPS[rule](x, before, level, [life for life, _ in levels]) if before else x
            if x + share >= 1:
                return float((endured + 1 - x) / sum(shares))
            x, endured, before = x + share, endured + share, level

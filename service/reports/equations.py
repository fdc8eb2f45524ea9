"""The models' equations, by the names that requests give them. The manual has their limits."""

_TENSION = "(σf′/E)(2N)^b + εf′ (2N)^c"
_TORSION = "(τf′/G)(2N)^b1 + γf′ (2N)^c1"
_TENSILE_WORK = "(σf′²/E)(2N)^2b + σf′ εf′ (2N)^(b + c)"
_BROWN_MILLER = "γa + 2 s εa = (1 + ν + s (1 − ν)) ({}/E)(2N)^b + (1.5 + 0.5 s) εf′ (2N)^c"
_WORKS = (
    "with index 1 = τmax γa and 2 = σmax εa on the planes A (greatest γa) and B (greatest εa), Wt = "
    f"{_TENSILE_WORK} and Ws likewise in torsion"
)

EQUATIONS = {
    # Multiaxial criteria
    "von_mises": f"Δε_vM/(2 (1 + ν_eff)) = {_TENSION}",
    "tresca": f"Δ(ε1 − ε3)/(2 (1 + ν_eff)) = {_TENSION}",
    "fatemi_socie": f"γa (1 + k σmax/σy) = {_TORSION}",
    "kbm": _BROWN_MILLER.format("σf′"),
    "wang_brown": _BROWN_MILLER.format("(σf′ − 2σm)"),
    "swt": f"σmax εa = {_TENSILE_WORK}",
    "re_swt": f"A1 = Ws in shear, or B2 = Wt in tension, {_WORKS}",
    "mecp": f"A1 (1 + A2/(A1 + A2)) = Ws in shear, or B2 (1 + B1/(B1 + B2)) = Wt in tension, {_WORKS}",
    "liu": "The shorter of (Δσ Δε + Δτ Δγ) σmax/σa = 4 Wt and (Δτ Δγ + Δσ Δε) σf′/(σf′ − σm) = 4 Ws, "
    "the energy curves in tension and torsion",
    "findley": "max(τa + k σmax) = τf′ √(1 + k²) (2N)^b1",
    "mcdiarmid": "τa + (t/(2σb)) σmax = τf′ (2N)^b1",
    "gsa": "max[(τmax/τf′) γa,e + γa,p + (σmax/σf′) εa,e + εa,p] = its value in an axial test of life N",
    "gse": "max[τmax γa,e + τa γa,p + σmax εa,e + σa εa,p] = its value in an axial test of life N",
    # Uniaxial models
    "coffin_manson": f"εa = {_TENSION}",
    "morrow": "εa = ((σf′ − σm)/E)(2N)^b + εf′ (2N)^c",
    "walker": f"σmax^(2 − 2γ) σa^(2γ − 1) εa = {_TENSILE_WORK}",
    "equivalent_strain": "N = A (Δε_eq − Δε0)^d, where Δε_eq = max(1, σmax/σy) (2εa)^γ (σmax/E)^(1 − γ)",
    "manson_limit": "N = A (Δε − Δεc)^d",
    "coffin_manson in torsion": f"γa = {_TORSION}",
    "manson_limit in torsion": "N = A (Δγ − Δγc)^d",
    "basquin": "σa = σf′ (2N)^b",
    "limit": "N = A (σa − σc)^d",
    "chaboche": "N = K [(1 − b σm)/σa]^β (σb − σa)/(σa − σR)",
    "neural": "lg N from lg σa, by one hidden layer of 10 units that never rises with stress",
    "neuber": "σ ε = σ_elastic²/E, on the cyclic curve",
    "cyclic_curve": "εa = σa/E + (σa/K′)^(1/n′)",
    # Creep
    "primary_tertiary": "ε = θ1 (1 − e^(−θ2 t)) + θ3 (e^(θ4 t) − 1)",
    "three_stage": "ε = θ1 (1 − e^(−θ2 t)) + θm t + θ3 (e^(θ4 t) − 1)",
    "secondary_tertiary": "ε = θ1 t + θ2 (e^(θ3 t) − 1)",
    "isothermal": "lg t = Σ aᵢ (lg σ)ⁱ",
    "larson_miller": "T (lg t + C) = Σ aᵢ (lg σ)ⁱ, with T in kelvin",
    "manson_succop": "lg t + C T = Σ aᵢ (lg σ)ⁱ, with T in kelvin",
    "manson_haferd": "(lg t − lg ta)/(T − Ta) = Σ aᵢ (lg σ)ⁱ, with T in kelvin",
    "orr_sherby_dorn": "lg t − C/T = Σ aᵢ (lg σ)ⁱ, with T in kelvin",
    "wilshire": "σ/σ_uts(T) = exp(−k [t e^(−Q/RT)]^u), with T in kelvin",
    "pipe": "σ = p (D − w)/(2w)",
}

CORRECTIONS = {
    "none": "σa",
    "goodman": "σa/(1 − σm/σb)",
    "gerber": "σa/(1 − (σm/σb)²)",
    "soderberg": "σa/(1 − σm/σy)",
    "morrow": "σa/(1 − σm/σf′)",
    "true_fracture": "σa/(1 − σm/σf)",
    "kwofie": "σa e^(p σm/σb)",
    "walker": "σmax^(1 − γ) σa^γ",
    "swt": "√(σmax σa)",
}

RULES = {
    "miner": "x stays",
    "memory": "M(x2) = M(x1)^((S2/S1)^m), where M(x) = (1 − e^(−x))/(1 − e^(−1))",
    "ye": "1 − x2 = (1 − x1)^(ln N2/ln N1)",
    "lv": "1 − x2 = (1 − x1)^((ln N2/ln N1)(S1/S2))",
    "kwofie": "1 − x2 = (1 − x1) ln N1/ln N2",
    "damage_curve": "x2 = x1^((N1/N2)^0.4)",
    "double_linear": "x stays within each of two phases, of which the first lasts N exp(Z N^φ)",
    "chaboche": "x2 = x1^((1 − α2)/(1 − α1)), where 1 − α goes as (σa − σR)/(σb − σa)",
    "corten_dolan": "Σ (nᵢ/N_top)(Sᵢ/S_top)^d stays",
    "bui_quoc": "x/(x + (1 − x)(g − (g/gu)^8)/(g − 1)) stays, where g = S/σ₋₁",
}


def equation(name: str) -> str:
    return f"{name}: {EQUATIONS[name]}"

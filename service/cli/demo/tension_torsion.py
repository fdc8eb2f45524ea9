"""GH4169 tension-torsion tests: predicted beside measured lives."""

from rich.console import Console

from service.cli.demo.client import DemoClient, table
from service.schemas.base import Document
from service.schemas.loads import TensionTorsionLoad

MATERIAL, DATASET = "gh4169-20c", "gh4169-20c-tension-torsion"
CRITERIA = ("fatemi_socie", "wang_brown", "re_swt", "mecp")


def _request(test: Document) -> Document:
    load = {name: value for name, value in test.items() if name in TensionTorsionLoad.model_fields}
    return {
        "material": {"id": MATERIAL},
        "load": {"kind": "tension_torsion", "steps": 24, **load},
        "criteria": CRITERIA,
    }


def _within(factor: float, predicted: float | None, measured: float) -> bool:
    return predicted is not None and 1 / factor <= predicted / measured <= factor


def _cell(predicted: float | None, measured: float) -> str:
    text = "none" if predicted is None else f"{predicted:,.0f}" if predicted < 1e6 else f"{predicted:.1e}"
    return text if _within(2, predicted, measured) else f"[yellow]{text}[/]"


def show(client: DemoClient, console: Console) -> None:
    client.introduce(f"/v1/datasets/{DATASET}")
    tests = client.get(f"/v1/datasets/{DATASET}/rows")["items"]
    jobs = client.run("critical-plane", [_request(test) for test in tests])

    lives = table(
        "Cycles to failure (yellow: off by more than a factor of 2)",
        "test",
        "εa %",
        "γa %",
        "measured",
        *CRITERIA,
    )
    combined, warned = [], []
    for number, (test, job) in enumerate(zip(tests, jobs, strict=True), start=1):
        predicted, measured = (
            {name: job["result"]["criteria"][name]["cycles"] for name in CRITERIA},
            test["cycles"],
        )
        loading = f"{test['phase_deg']:g}°" if test["loading"] == "combined" else test["loading"]
        strains = (f"{100 * test[name]:.3f}" for name in ("strain_amplitude", "shear_strain_amplitude"))
        cells = (_cell(cycles, measured) for cycles in predicted.values())
        lives.add_row(f"{number:>2} {loading:<7}", *strains, f"{measured:,.0f}", *cells)
        warned += [f"Test {number}, {warning['code']}: {warning['detail']}" for warning in job["warnings"]]
        if test["loading"] == "combined":
            combined.append((predicted, measured))
    console.print(lives, "")

    for factor in (2, 3):
        counts = (
            f"{name} {sum(_within(factor, each[name], measured) for each, measured in combined)}"
            for name in CRITERIA
        )
        console.print(f"Of {len(combined)} combined, within ×{factor}: {', '.join(counts)}")
    console.print("", *warned, sep="\n", markup=False)

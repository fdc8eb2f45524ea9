"""Two turbine blades: hours in service under their 800-hour spectra."""

from rich.console import Console

from service.cli.demo.client import DemoClient, table
from service.schemas.base import Document

LOW_PRESSURE: Document = {"spectrum": {"id": "lp-blade-800h"}}
HIGH_PRESSURE: Document = {
    "spectrum": {"id": "hp-blade-800h"},
    "material": {"id": "gh4169-650c"},
    "life_model": "mecp",
}
BLADES = (
    ("low-pressure", LOW_PRESSURE, "4,762"),
    ("low-pressure", LOW_PRESSURE | {"damage_rule": "memory"}, "3,303"),
    ("high-pressure", HIGH_PRESSURE, "about 4,000"),
)
"""Each with the scaled life that the source prints."""


def show(client: DemoClient, console: Console) -> None:
    client.introduce("/v1/spectra/lp-blade-800h", "/v1/spectra/hp-blade-800h")
    jobs = client.run("spectrum-life", [request for _, request, _ in BLADES])
    lives = table(
        "Fatigue life in service", "blade", "rule", "damage in 800 h", "life h", "scaled life h", "as printed"
    )
    for (blade, _, printed), job in zip(BLADES, jobs, strict=True):
        result = job["result"]
        hours = (f"{result[name]:,.0f}" for name in ("life_h", "scaled_life_h"))
        lives.add_row(blade, result["damage_rule"], f"{result['block_damage']:.4f}", *hours, printed)
    console.print(lives)
    client.print_warnings(jobs)

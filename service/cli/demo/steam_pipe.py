"""A 10CrMo910 steam pipe's remaining life, projected from published creep tests."""

from rich.console import Console

from service.cli.demo.client import DemoClient, table
from service.library import example

TEMPERATURES_C = (540, 550, 560)


def show(client: DemoClient, console: Console) -> None:
    request = example("theta-projection")
    service, pipe = request["service"], request["service"]["geometry"]
    client.introduce(f"/v1/datasets/{request['tests']['id']}")
    jobs = client.run(
        "theta-projection", [request | {"service": service | {"temperature_c": at}} for at in TEMPERATURES_C]
    )

    title = (
        f"A {pipe['outer_diameter_mm']} × {pipe['wall_mm']} mm pipe at {service['pressure_mpa']} MPa, "
        f"after {request['served_h']} h"
    )
    limit = f"h to {request['strain_limit']:.0%} strain"
    lives = table(title, "°C", "stress MPa", limit, "remaining h", "95% lower bound")
    for temperature, job in zip(TEMPERATURES_C, jobs, strict=True):
        hours = (
            f"{job['result'][name]:,.0f}" for name in ("time_to_limit_h", "remaining_h", "lower_remaining_h")
        )
        lives.add_row(str(temperature), f"{job['result']['stress_mpa']:.1f}", *hours)
    console.print(lives)
    client.print_warnings(jobs)

"""The low-pressure blade's reliability, as the example script finds it."""

from rich.console import Console

from examples.blade_reliability import assess, report
from service.cli.demo.client import DemoClient


def show(client: DemoClient, console: Console) -> None:
    client.introduce("/v1/datasets/gh4133-strain-life")
    jobs = assess(lambda analysis, request: client.run(analysis, [request])[0])
    console.print(
        "\nThe low-pressure blade, from the posterior of the tests at 400 °C and speeds that vary by 5%\n"
    )
    console.print(report(jobs), markup=False)
    client.print_warnings(list(jobs.values()))

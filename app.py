"""The application factory and the `cpcp` command: where the parts are wired together."""

import click

from portal.cli import Commands

COMMANDS = {
    "replay": ("portal.cli.replay:replay", "Run a methodology over a file of submissions."),
    "read-prices": ("portal.cli.read_prices:read_prices", "Show how a price history is read."),
    "calendar": ("portal.cli.calendar:calendar", "List a schedule's windows."),
}


@click.group(cls=Commands, table=COMMANDS)
@click.version_option(package_name="cpcp")
def main() -> None:
    """Collect contributors' confidential prices and publish benchmarks."""


if __name__ == "__main__":
    main()

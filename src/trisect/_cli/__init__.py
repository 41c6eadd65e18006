"""The command line. Each subcommand is the `command` of the module of its name."""

import importlib
import pkgutil
from typing import Any

import click

from trisect._base.errors import InputError, TrisectError


class _Commands(click.Group):
    """Imports only the subcommand that is run, and shows Trisect's errors without a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(__path__)
        return sorted(
            module.name
            for module in modules
            if not module.name.startswith("_") and not module.ispkg
        )

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except TrisectError as error:
            shown = click.ClickException(str(error))
            if isinstance(error, InputError):
                shown.exit_code = 2  # type: ignore[misc]  # as for click's own usage errors
            raise shown from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="trisect")
def main() -> None:
    """DIRECT-type global optimisation of black-box functions."""

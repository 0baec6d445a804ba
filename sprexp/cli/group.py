"""How every command ends: a message and an exit status, never a traceback for bad input."""

import errno
import io
import sys
from typing import Any, NoReturn

import click

from sprexp.engine.interrupts import INTERRUPTED, noting_interrupts
from sprexp.errors import RESUME, SprexpError, describe_exception, suggest


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name.lower() in self.commands:
            return self.commands[cmd_name.lower()]
        is_config = cmd_name.endswith((".yaml", ".yml"))
        hint = f"Try: sprexp run {cmd_name}" if is_config else suggest(cmd_name, self.commands)
        raise click.UsageError(f"No such command '{cmd_name}'. {hint}", ctx)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a legacy code page lacks Δ and β
                stream.reconfigure(errors="replace")
        try:
            with noting_interrupts(is_command=True):
                return super().invoke(ctx)
        except SprexpError as error:
            _stop(f"Error: {error}", error.exit_status)
        except MemoryError:
            _stop("Error: out of memory. Use smaller sizes or fewer --jobs.", 1)
        except EOFError as error:  # click would say only "Aborted!"
            cause = describe_exception(error)
            _stop(
                f"Error: a file or the input ended too soon ({cause}). Check that it is whole.", 1
            )
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            place = f"{error.filename}: " if error.filename else ""
            full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            fix = "Free some space." if full else "Check the path and its permissions."
            _stop(f"Error: {place}{error.strerror or error}. {fix}", 1 if full else 2)
        except KeyboardInterrupt as interrupt:
            advice = getattr(interrupt, "__notes__", [RESUME] * (ctx.invoked_subcommand == "run"))
            _stop(" ".join(["Interrupted.", *advice[-1:]]), INTERRUPTED)


def _stop(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)

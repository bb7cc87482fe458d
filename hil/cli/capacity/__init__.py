"""`lxbench capacity MODEL`.

A command's parameters carry the names of its model's fields, which is how an error finds its option.
Their defaults are repeated here so that `--help` need not import the models; a test keeps them equal.
"""

import typer

from hil.cli.capacity import blocks, following, hauls

app = typer.Typer(help="Work out how many trains a line can carry.", no_args_is_help=True)
for commands in (blocks, following, hauls):
    app.add_typer(commands.app)

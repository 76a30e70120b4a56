"""The command that lists and runs specialist studies."""

from typing import Annotated

import typer

from lossrun.cli.flows import AsOf, Json, Out, run_and_show

app = typer.Typer()


@app.command()
def study(
    book: Annotated[
        str | None,
        typer.Argument(metavar="BOOK", help="A book's folder or YAML file."),
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME...]", help="The studies to run. Default: all in the book."),
    ] = None,
    as_of: AsOf = None,
    out: Out = None,
    as_json: Json = False,
    listing: Annotated[bool, typer.Option("--list", help="Say what each study answers.")] = False,
) -> None:
    """Run a book's specialist studies, such as a warranty or asbestos reserve."""
    from lossrun.book.flows import open_studies
    from lossrun.studies.settings import study_class, study_names

    if listing:
        width = max(map(len, study_names()))
        for name in study_names():
            print(f"{name:{width}}  {study_class(name).question()}")
    elif book is None:
        raise typer.BadParameter("give a BOOK, or --list")
    else:
        chosen = list(open_studies(book, names or ()).settings.studies)
        run_and_show("study", book, as_of, out, as_json, names=chosen)

"""A bare file of losses runs as the book that `lossrun init` would write for it."""

from typing import Any

from lossrun.book.book import Book
from lossrun.book.data import LOSSES
from lossrun.book.load import BookFile
from lossrun.errors import LossrunError, TransientError
from lossrun.intake.guess import propose


def book_of(file: BookFile) -> Book:
    """A file that holds no losses stays as triangles, so that the run says what they lack."""
    try:
        draft = propose([file.path], file.root, always_split=False)
    except TransientError:
        raise
    except LossrunError:
        return file.settings
    losses = draft.sources[0]
    if losses.dataset not in LOSSES:
        return file.settings
    if questions := [question for source in draft.sources for question in source.questions]:
        raise LossrunError(
            f"{questions[0].why} To make that choice, write a book with `lossrun init DIR --from "
            f"{file.path.name}`."
        )
    settings: dict[str, Any] = {
        "name": file.settings.name,
        "data": {source.dataset: source.settings for source in draft.sources},
        "views": [
            {"data": {losses.dataset: view.settings}, "recovery": view.recovery}
            for view in losses.views
        ],
    }
    return Book.model_validate(settings | ({"scale": draft.scale} if draft.scale else {}))

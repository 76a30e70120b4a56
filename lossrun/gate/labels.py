"""Working tables that name a run's segments and origins, for publishing to join on."""

SEGMENT_LABELS = "labels.segments"  # segment, then its key columns
ORIGIN_LABELS = "labels.origins"  # origin, origin_start, origin_end
PARENTS = "labels.parents"  # part (a segment of large claims), and the segment that it came from
CURRENCIES = "labels.currencies"  # currency, dataset, and the file, row and place that state it
ARRIVAL = "gate.arrival"  # saved: when the newest file of losses was
DATED_BY_BOOK = "gate.dated_by_book"  # as_of: only where the book's own date is the run's
DATED_BY_DATA = "gate.dated_by_data"  # in_hindsight (a back-test): only where data dated the run
TODAY = "gate.today"  # today: only where the valuation is later
CELLS = "gate.cells"  # the triangles, with their files, rows and leverage on the reserve
# By segment and transaction_date: `_rows`, the newest `loss_date`, `paid`, its `gross` size and the
# `largest`, and counts of `payments`, `refunds` and rows that are `sized` (that have any money).
DAYS = "gate.days"
RESERVE_SIZES = "gate.reserve_sizes"  # segment, reserve, size: yardsticks for findings
BASELINE_RUN = "baseline.run"  # as_of: of the last accepted run
BASELINE_ROWS = "baseline.rows"  # its losses, as they were read
BASELINE_VERSIONS = "baseline.versions"  # field, version: of its mappings
# Those that are there before the first step, where the book and its history give them.
SUPPLIED = (
    *(SEGMENT_LABELS, ORIGIN_LABELS, CURRENCIES, ARRIVAL, DATED_BY_BOOK, DATED_BY_DATA, TODAY),
    *(BASELINE_RUN, BASELINE_ROWS, BASELINE_VERSIONS),
)


def earlier_run(dataset: str) -> str:
    """run_id, as_of, and its segment columns as JSON `keys`: of a run that read other data."""
    return f"earlier.run.{dataset}"


def earlier_rows(dataset: str) -> str:
    return f"earlier.rows.{dataset}"

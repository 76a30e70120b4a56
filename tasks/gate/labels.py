"""Working tables that name a run's segments and origins, for publishing to join on."""

SEGMENT_LABELS = "labels.segments"  # segment, then its key columns
ORIGIN_LABELS = "labels.origins"  # origin, origin_start, origin_end
PARENTS = "labels.parents"  # part (a segment of large claims), and the segment that it came from
ARRIVAL = "gate.arrival"  # saved: when the newest file of losses was
DATED_BY_BOOK = "gate.dated_by_book"  # as_of: only where the book's own date is the run's
BASELINE_RUN = "baseline.run"  # as_of: of the last accepted run
BASELINE_ROWS = "baseline.rows"  # its losses, as they were read
BASELINE_VERSIONS = "baseline.versions"  # field, version: of its mappings

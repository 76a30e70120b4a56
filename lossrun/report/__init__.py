"""The HTML report and the workbook, drawn from a run's stored tables alone."""

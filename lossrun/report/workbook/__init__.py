"""The workbook: the one-page summary, contents, a flow's live sheets, and the report's exhibits."""

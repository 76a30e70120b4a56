"""From claim records to triangles."""

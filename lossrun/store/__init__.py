"""The run store: table schemas, the manifest, publishing, and opening runs."""

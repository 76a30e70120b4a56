"""The test of independence in the worst years."""

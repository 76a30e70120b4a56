"""The gate that opens every flow."""

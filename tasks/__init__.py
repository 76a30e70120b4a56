"""Prefect tasks: read, gate, publish, notify, and the steps, in folders by flow."""

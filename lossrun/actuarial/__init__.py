"""Pure mathematics. Nothing here knows of Prefect, GX, files, clocks or plots."""

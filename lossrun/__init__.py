"""Loss reserving, pricing and capital for property-casualty insurers."""

from pathlib import Path

# In a checkout, flows/, tasks/, expectations/ and deployments/ stand beside this package.
_root = Path(__file__).parent.parent
if (_root / "pyproject.toml").is_file() and (_root / "flows").is_dir():
    __path__.append(str(_root))

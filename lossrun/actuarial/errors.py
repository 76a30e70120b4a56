"""What a method raises when the data cannot support it."""


class Unsuitable(ValueError):
    """The method cannot be applied to these figures. The message says why, for an actuary."""

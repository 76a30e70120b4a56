"""The steps of `lossrun backtest`, in order."""

from lossrun.tasks.backtest.rerun import rerun_methods
from lossrun.tasks.backtest.scores import score_methods

STEPS = (rerun_methods, score_methods)

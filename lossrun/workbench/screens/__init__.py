"""A file for each screen, and one of the same name in `assets/screens`. List a new one here."""

from lossrun.workbench.screens import changes, data, development, overview, pricing, ultimates

SCREENS = {
    module.__name__.rpartition(".")[2]: module.SCREEN
    for module in (overview, development, ultimates, pricing, data, changes)
}
ACTIONS = {action.name: action for screen in SCREENS.values() for action in screen.actions}
LATER = {
    name: (screen.flow, work) for screen in SCREENS.values() for name, work in screen.later.items()
}

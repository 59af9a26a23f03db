from planner.ui import frame
from planner.ui.screens import experiments

frame.show("Experiments", experiments.draw)

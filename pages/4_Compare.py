from planner.ui import frame
from planner.ui.screens import compare

frame.show("Compare", compare.draw)

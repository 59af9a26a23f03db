from planner.ui import frame
from planner.ui.screens import progress

frame.show("Progress", progress.draw)

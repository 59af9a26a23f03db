from planner.ui import frame
from planner.ui.screens import export

frame.show("Export", export.draw)

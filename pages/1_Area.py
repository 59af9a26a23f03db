from planner.ui import frame
from planner.ui.screens import area

frame.show("Area", area.draw)

from planner.ui import frame
from planner.ui.screens import importing

frame.show("Import", importing.draw)

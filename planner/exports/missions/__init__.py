"""Files that an aircraft flies."""

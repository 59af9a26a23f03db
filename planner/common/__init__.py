"""What every part leans on: errors, progress, jobs, folders, wording and compiled code."""

# A stand-in for the folder that `deploy` edits.

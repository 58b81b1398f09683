"""Writing maps: a writer for each format, fed a box at a time. `writing` chooses one."""

"""A decoder for each format that is read. Each gives a `Stored`, and `decoding` chooses one."""

"""A search in words, marks and tables. Nothing here changes one."""

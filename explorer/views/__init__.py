"""Each view turns a scene into layers of plain columns, once.

`figures` draws those layers for the page and the replay, and `elements` as HoloViews objects.
"""

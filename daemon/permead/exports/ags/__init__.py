"""AGS 4.1.1, the exchange format of ground investigations.

Each method gives its own rows. `keys` ties them to samples, and `text` writes the headings that
the `dictionary` lists.
"""

"""A sample's results taken together: its summary, its class, and a specification's verdict.

`sample` groups results, from the store or from files, and picks the best of each family. `summary`
reads its figures from those. `acceptance` judges every value of a specification's `properties`.
"""

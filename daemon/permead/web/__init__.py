"""The HTTP interface, which the command line and the page both use.

Every request passes the `guard`, and then a module in `routes`. The page is plain JavaScript in
`static`, which draws the data sheets and declared keys that it is sent.
"""

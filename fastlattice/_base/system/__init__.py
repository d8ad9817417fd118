"""What the process and its machine give and take: files, signals, streams, memory and threads.

It imports only from the small tools of `_base`.
"""

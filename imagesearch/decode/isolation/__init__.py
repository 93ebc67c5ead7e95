"""Decoding in another process, so that a crash, a hang or a memory bomb costs one file.

Processes are kept for the next file, because starting one takes longer than most decodes.
A request is a line of JSON and the file. A reply is a line of JSON and raw pixels: never a
pickle, since the process may have been taken over by the file that it read.
"""

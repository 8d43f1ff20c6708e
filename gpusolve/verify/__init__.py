"""The one judge: an instance and complete plans in, and every status, total and violation out.

It reads the user's own data, and imports only the model. So it shares no code with the search, and catches its faults.
"""

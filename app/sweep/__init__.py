"""Runs rule sets over a grid of settings and a set of scenarios, on local cores or a cluster.

study.py plans the runs, driver.py has workers compute them into the store, and gather.py reads them
back in a fixed order. So the results never depend on how the work was spread.
"""

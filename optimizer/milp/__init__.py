"""The Pyomo models and HiGHS. Pyomo is slow to load, so this package is imported only where it is used."""

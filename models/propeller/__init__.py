"""Thrust and torque of a propeller in open water."""

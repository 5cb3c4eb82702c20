"""Instruments in, MQTT out, the log, trip analysis and calibration."""

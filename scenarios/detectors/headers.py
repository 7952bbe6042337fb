from scenarios.detectors.recognizing.column_names import SPEED_M_S

__all__ = ["SPEED_M_S"]

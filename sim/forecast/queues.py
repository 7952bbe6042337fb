def queue_errors():
    pass

"""One module for each command of `istmo`."""

"""Unfitted copies of estimators, even of those that scikit-learn's ``clone`` refuses."""

from sklearn.base import BaseEstimator, clone

from .fingerprint import fingerprint


def unfitted_copy(estimator: BaseEstimator) -> BaseEstimator:
    """As ``clone``, but ``get_params`` may return copies of the settings, as CatBoost's does."""
    try:
        return clone(estimator)
    except RuntimeError:
        settings = estimator.get_params(deep=False)
        copy = type(estimator)(**{name: _copied(value) for name, value in settings.items()})
        if fingerprint(copy.get_params(deep=False)) != fingerprint(settings):
            raise  # its constructor does alter a setting
        return copy


def _copied(value: object) -> object:
    if isinstance(value, list | tuple):
        return type(value)(map(_copied, value))
    return unfitted_copy(value) if _is_estimator(value) else clone(value, safe=False)


def parts_of(model: BaseEstimator) -> list[BaseEstimator]:
    """The model, and every estimator inside it."""
    return [model, *filter(_is_estimator, model.get_params().values())]


def _is_estimator(value: object) -> bool:
    return hasattr(value, "get_params") and not isinstance(value, type)

"""Which estimators are compiled. A subclass may behave otherwise, so it is not."""

from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.svm import LinearSVC

from .base import Model
from .linear_svc import LinearSVCModel
from .neighbours import NeighboursClassifierModel, NeighboursRegressorModel
from .ridge import RidgeModel

MODELS: dict[type, type[Model]] = {
    LinearSVC: LinearSVCModel,
    Ridge: RidgeModel,
    KNeighborsClassifier: NeighboursClassifierModel,
    KNeighborsRegressor: NeighboursRegressorModel,
}

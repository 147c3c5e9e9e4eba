"""Which estimators are compiled. A subclass may behave otherwise, so it is not."""

from sklearn.compose import TransformedTargetRegressor
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.svm import SVC, SVR, LinearSVC

from .base import Model
from .discriminant import DiscriminantModel
from .linear_regression import LinearRegressionModel
from .linear_svc import LinearSVCModel
from .logistic import LogisticModel
from .naive_bayes import NaiveBayesModel
from .neighbours import NeighboursClassifierModel, NeighboursRegressorModel
from .ridge import RidgeModel
from .svm import ScaledSVRModel, SVCModel, SVRModel

MODELS: dict[type, type[Model]] = {
    LinearSVC: LinearSVCModel,
    LogisticRegression: LogisticModel,
    LinearDiscriminantAnalysis: DiscriminantModel,
    GaussianNB: NaiveBayesModel,
    Ridge: RidgeModel,
    KNeighborsClassifier: NeighboursClassifierModel,
    KNeighborsRegressor: NeighboursRegressorModel,
    LinearRegression: LinearRegressionModel,
    SVC: SVCModel,
    SVR: SVRModel,
    TransformedTargetRegressor: ScaledSVRModel,
}

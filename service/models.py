"""The models that a scenario can name."""

from vadose.service.column.adapter import ColumnModel
from vadose.service.diffusion.adapter import DiffusionModel
from vadose.service.model import Model
from vadose.service.similar_media import SimilarMediaModel
from vadose.service.tubes.adapter import TubesModel

MODELS: dict[str, type[Model]] = {
    model.name: model for model in (ColumnModel, TubesModel, SimilarMediaModel, DiffusionModel)
}

"""Records read without the session, whose bookkeeping costs several times the query itself.

A copy is for reading. Changing it changes nothing, and it has only the relations given to it.
"""

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from sqlalchemy.orm import class_mapper, make_transient_to_detached

from portal.models.base import Base

M = TypeVar("M", bound=Base)


class Copier(Generic[M]):
    def __init__(self, model: type[M]) -> None:
        self.columns = list(model.__table__.columns)
        self._names = [column.key for column in self.columns]
        self._model = model

    def take(self, values: Iterator[Any], **relations: Any) -> M:
        """From the next values of a row that selects `columns`."""
        copy: M = class_mapper(self._model).class_manager.new_instance()
        vars(copy).update(zip(self._names, values, strict=False), **relations)
        make_transient_to_detached(copy)
        return copy

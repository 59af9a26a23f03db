"""Let compiled code pass a named tuple of arrays as one pointer.

numba spreads such a tuple into hundreds of arguments at every call. That makes calls slow, and
compiling several times slower. This uses numba's extension API.
"""

from typing import Any, TypeVar

from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates

Bundle = TypeVar("Bundle", bound=tuple[Any, ...])
_extending: Any = extending
_templates: Any = templates
_cgutils: Any = cgutils


def by_reference(bundle: Bundle) -> Bundle:
    """Return a stand-in with the same fields. It lasts only until the calling kernel returns."""
    return bundle


class _Reference(types.Type):
    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(f"Reference({bundle.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.bundle


@_extending.register_model(_Reference)
class _Pointer(_extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.bundle).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@_templates.infer_getattr
class _Fields(_templates.AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.bundle.fields, reference.bundle.types, strict=True)).get(name)


def _read_field(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.bundle.fields.index(name)
    return builder.load(_cgutils.gep_inbounds(builder, pointer, 0, index))


def _copy_to_stack(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return _cgutils.alloca_once_value(builder, arguments[0])


_extending.lower_getattr_generic(_Reference)(_read_field)
_extending.type_callable(by_reference)(lambda _: lambda bundle: _Reference(bundle))
_extending.lower_builtin(by_reference, types.BaseNamedTuple)(_copy_to_stack)

"""Links a DLL against Windows' own C runtime alone.

``zig cc`` would first build MinGW's runtime, which takes minutes, and nothing here needs it.
"""

from collections.abc import Sequence

_FROM_UCRT = (
    "calloc cosh exp free log log1p malloc memcmp memcpy memmove memset pow sinh sqrt strcmp "
    "strcpy strlen tanh"
)
SUPPORT = {
    "ucrtbase.def": "LIBRARY ucrtbase.dll\nEXPORTS\n" + _FROM_UCRT.replace(" ", "\n"),
    # A frame larger than a page must touch each of its pages in turn, so that the stack grows.
    "stack_probe.c": r"""__asm__(".globl ___chkstk_ms\n___chkstk_ms:\n"
        "push %rcx\n push %rax\n lea 24(%rsp), %rcx\n"
        "1: cmp $4096, %rax\n jb 2f\n"
        "sub $4096, %rcx\n test %rcx, (%rcx)\n sub $4096, %rax\n jmp 1b\n"
        "2: sub %rax, %rcx\n test %rcx, (%rcx)\n pop %rax\n pop %rcx\n ret\n");
""",
}


def link_commands(objects: Sequence[str], output: str) -> list[list[str]]:
    """For ``zig``, in a folder that holds the ``SUPPORT`` files."""
    options = ["/dll", "/noentry", "/nodefaultlib", "/machine:x64", "/Brepro", "/lldmingw"]
    return [
        ["dlltool", "-m", "i386:x86-64", "-d", "ucrtbase.def", "-l", "ucrtbase.lib"],
        ["lld-link", *options, *objects, "ucrtbase.lib", f"/out:{output}"],
    ]

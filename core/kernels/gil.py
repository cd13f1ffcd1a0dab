"""Passes Python's global interpreter lock between threads by spinning, not by sleeping.

A thread that leaves a kernel while another runs Python would sleep on the interpreter's lock. Its
core then halts, and in a virtual machine waking it can take longer than a whole round. So it first
watches a flag for a moment. The flag is only a hint: the lock still decides.
"""

import ctypes
import time
from typing import Any

import llvmlite.binding as llvm

from treepack.core.threads import ThreadPool

# What a kernel's wrapper calls in place of Python's own functions.
STAND_INS = {"PyEval_SaveThread": "treepack_leave", "PyEval_RestoreThread": "treepack_enter"}

_NANOSECONDS_FOR_A_TURN, _NANOSECONDS_FOR_NEWS = 2_000_000, 20_000_000

_CLOCK = getattr(time, "CLOCK_MONOTONIC", None)

_WATCH = f"""
declare i32 @clock_gettime(i32, [2 x i64]*)
declare i32 @sched_yield()

define internal i64 @nanoseconds() {{
  %clock = alloca [2 x i64]
  call i32 @clock_gettime(i32 {_CLOCK}, [2 x i64]* %clock)
  %time = load [2 x i64], [2 x i64]* %clock
  %seconds = extractvalue [2 x i64] %time, 0
  %rest = extractvalue [2 x i64] %time, 1
  %whole = mul i64 %seconds, 1000000000
  %sum = add i64 %whole, %rest
  ret i64 %sum
}}

; Until the word is no longer `old`, or patience ends. Any other work may have the core meanwhile.
define internal void @watch(i64* %word, i64 %old, i64 %patience) {{
start:
  %began = call i64 @nanoseconds()
  br label %look
look:
  %value = load atomic i64, i64* %word monotonic, align 8
  %same = icmp eq i64 %value, %old
  br i1 %same, label %wait, label %end
wait:
  call i32 @sched_yield()
  %now = call i64 @nanoseconds()
  %waited = sub i64 %now, %began
  %patient = icmp ult i64 %waited, %patience
  br i1 %patient, label %look, label %end
end:
  ret void
}}
"""
# Windows has neither of those two functions, so there a thread sleeps at once.
_NO_WATCH = "define internal void @watch(i64*, i64, i64) { ret void }"

_CODE = f"""
@in_python = internal global i64 0, align 128

declare i8* @PyEval_SaveThread()
declare void @PyEval_RestoreThread(i8*)

{_NO_WATCH if _CLOCK is None else _WATCH}

define i8* @treepack_leave() {{
  %state = call i8* @PyEval_SaveThread()
  store atomic i64 0, i64* @in_python monotonic, align 8
  ret i8* %state
}}

define void @treepack_enter(i8* %state) {{
  call void @watch(i64* @in_python, i64 1, i64 {_NANOSECONDS_FOR_A_TURN})
  store atomic i64 1, i64* @in_python monotonic, align 8
  call void @PyEval_RestoreThread(i8* %state)
  ret void
}}

define void @treepack_spin_wait(i64* %word, i64 %old) {{
  %state = call i8* @treepack_leave()
  call void @watch(i64* %word, i64 %old, i64 {_NANOSECONDS_FOR_NEWS})
  call void @treepack_enter(i8* %state)
  ; Without news the thread now goes to sleep, and must not leave the flag up.
  %value = load atomic i64, i64* %word monotonic, align 8
  %news = icmp ne i64 %value, %old
  %flag = zext i1 %news to i64
  store atomic i64 %flag, i64* @in_python monotonic, align 8
  ret void
}}
"""


def install(engine: Any) -> None:
    """Give the stand-ins to the kernels that `engine` loads, and thread pools their spin wait."""
    engine.add_module(llvm.parse_assembly(_CODE))
    engine.finalize_object()
    kind = ctypes.PYFUNCTYPE(None, ctypes.POINTER(ctypes.c_int64), ctypes.c_int64)
    ThreadPool.spin_wait = kind(engine.get_function_address("treepack_spin_wait"))

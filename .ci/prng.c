/* Wine 8 lacks bcryptprimitives.dll, whose ProcessPrng Rust's standard library imports. */
#include <windows.h>

/* This is RtlGenRandom, under the name by which advapi32.dll exports it. */
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG)length);
}

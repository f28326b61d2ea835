// The options that decide the interpreter's speed and size are those of the rp2 port, so that an
// instruction count here stands for one on stock firmware. Threads are the exception: they are off.
#include <alloca.h>
#include <stdint.h>

#define MICROPY_CONFIG_ROM_LEVEL (MICROPY_CONFIG_ROM_LEVEL_EXTRA_FEATURES)
#define MICROPY_OPT_COMPUTED_GOTO (1)
#define MICROPY_QSTR_BYTES_IN_HASH (1)
#define MICROPY_ALLOC_PATH_MAX (128)
#define MICROPY_ENABLE_GC (1)
#define MICROPY_GC_STACK_ENTRY_TYPE uint32_t
#define MICROPY_STACK_CHECK_MARGIN (256)
#define MICROPY_ENABLE_EMERGENCY_EXCEPTION_BUF (1)
#define MICROPY_LONGINT_IMPL (MICROPY_LONGINT_IMPL_MPZ)
#define MICROPY_FLOAT_IMPL (MICROPY_FLOAT_IMPL_FLOAT)
#define MICROPY_USE_INTERNAL_ERRNO (1)
#define MICROPY_EPOCH_IS_1970 (1)

#define MICROPY_PERSISTENT_CODE_LOAD (1)

#ifdef __riscv
#define MICROPY_EMIT_RV32 (1)
#define MICROPY_EMIT_INLINE_RV32 (1)
#define MICROPY_HW_BOARD_NAME "QEMU virt (emulated)"
#define MICROPY_HW_MCU_NAME "RV32IMAC"
#else
#define MICROPY_EMIT_THUMB (1)
#define MICROPY_EMIT_INLINE_THUMB (1)
#define MICROPY_MAKE_POINTER_CALLABLE(p) ((void *)((mp_uint_t)(p) | 1))
#define MICROPY_HW_BOARD_NAME "QEMU MPS2 (emulated)"
#ifdef __ARM_ARCH_6M__
#define MICROPY_EMIT_THUMB_ARMV7M (0)
#define MICROPY_EMIT_INLINE_THUMB_FLOAT (0)
#define MICROPY_HW_MCU_NAME "Cortex-M0+"
#else
#define MICROPY_HW_MCU_NAME "Cortex-M4F"
#endif
#endif
#define MICROPY_PY_SYS_PLATFORM "qemu"

// The compiler would otherwise link constants from this absent module.
#define MICROPY_PY_UCTYPES (0)

// Import reads from this port's own disk (file.c).
#define MICROPY_HAS_FILE_READER (1)

#define MP_STATE_PORT MP_STATE_VM
#define MP_SSIZE_MAX (0x7fffffff)
typedef intptr_t mp_off_t;

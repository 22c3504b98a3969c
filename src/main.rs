/// A run makes and frees millions of small tables, on several threads, and this allocator also
/// keeps them in large pages.
#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    toil::main()
}

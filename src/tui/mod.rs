pub(crate) fn open(_: Option<&std::path::Path>, _: Vec<(String, String)>, _: usize) -> Result<(), crate::Error> {
    Ok(())
}

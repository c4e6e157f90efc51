// The scripts are joined into one module, which starts here.

startTable();
startNeighbourhood();

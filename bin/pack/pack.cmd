@"%ELBA_NODE%" "%~dp0..\..\dist\pack.js" %*

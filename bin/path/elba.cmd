@"%ELBA_NODE%" "%~dp0..\elba.js" %*

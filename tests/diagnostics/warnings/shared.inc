declare included fixed;
